"""What the depots hold, from their own file or a second one.

`columns` finds the columns, and `lines` turns the rows into tonnes by good, for either file.
`reader` reads a second file, and `names` settles how the goods in stock meet the need.
"""
