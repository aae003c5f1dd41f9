"""Every way in which a table's columns could give the demand, the likeliest first."""
