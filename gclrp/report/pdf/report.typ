// Draws the blocks of blocks.py. Every word arrives as a JSON string, so no name is read as markup.
#let report = json(bytes(sys.inputs.given))
#let (ink, muted, accent, rule, tint) = (
  ("ink", "muted", "accent", "rule", "tint").map(name => rgb(report.colours.at(name)))
)

#set document(title: report.title, author: report.producer)
#set text(font: report.fonts, size: 9.5pt, fill: ink, lang: "en", region: "gb", hyphenate: false)
#set par(leading: 0.62em, spacing: 1em)
#set block(spacing: 11pt)
#set page(
  paper: "a4",
  margin: (x: (210mm - report.width * 1pt) / 2, top: 44pt, bottom: 297mm - 44pt - report.height * 1pt),
  footer: context {
    set text(7.5pt, muted)
    report.footer
    h(1fr)
    if report.first_page == none [Page #here().page() of #counter(page).final().first()]
    else [Page #(report.first_page - 1 + here().page())]
  },
)
#show heading.where(level: 1): it => block(
  above: 24pt, below: 11pt, width: 100%, inset: (bottom: 6pt), stroke: (bottom: 0.9pt + accent),
  text(14pt, accent, weight: 700, it.body),
)
#show heading.where(level: 2): it => block(
  above: 17pt, below: 8pt, text(10.5pt, weight: 700, it.body),
)

#let masthead(b) = block(below: 12pt, {
  text(8pt, accent, weight: 700, tracking: 0.9pt, upper(b.kicker))
  h(1fr)
  text(8pt, muted, b.date)
  block(above: 6pt, below: 13pt, line(length: 100%, stroke: 1.6pt + accent))
  block(below: 10pt, text(if b.title.clusters().len() > 42 { 16pt } else { 20pt }, weight: 700, b.title))
  text(11pt, muted, b.subtitle)
})

// Numbers are large and words small, as in "6 trucks, 31 trips".
#let figure-text(figure) = figure.split(" ").map(word => {
  let is-number = word.match(regex("^[-−–<]?[0-9][0-9.,]*%?$|^–$")) != none
  if is-number { text(15pt, accent, weight: 700, word) } else { text(8pt, ink, word) }
}).join(text(8pt, " "))

// Shrinks for a currency whose sums run to many digits, or a fleet of many kinds.
#let tiles(b) = layout(room => {
  let tops = b.tiles.map(((label, figure, _)) => stack(
    spacing: 6.5pt, text(7.8pt, muted, label), figure-text(figure),
  ))
  let remarks = b.tiles.map(tile => par(leading: 0.4em, text(7.2pt, muted, tile.last())))
  let widths = tops.zip(remarks).map(((top, remark)) => {
    calc.max(measure(top).width, calc.min(measure(remark).width, 108pt)) + 0.5pt
  })
  let width = calc.max(room.width, widths.sum() + 12pt * (widths.len() - 1))
  let row = grid(columns: widths, column-gutter: 1fr, row-gutter: 5.5pt, ..tops, ..remarks)
  scale(room.width / width * 100%, reflow: true, box(width: width, row))
})

#let alert(b) = block(
  fill: rgb("#FDF3E1"), stroke: (left: 2.5pt + rgb("#D55E00")), inset: (x: 10pt, y: 8pt), width: 100%,
  text(8.6pt, weight: 600, b.texts.map(par).join()),
)

#let key-points(b) = {
  set text(9pt)
  set par(leading: 0.55em)
  grid(
    columns: (62pt, 1fr), row-gutter: 0.9em,
    ..b.points.map(((topic, said)) => (text(accent, weight: 700, topic), said)).flatten(),
  )
}

#let sign-off(b) = block(above: 34pt, grid(
  columns: (3fr, 3fr, 2fr), column-gutter: 14pt,
  ..b.blanks.map(label => text(7.6pt, muted, label) + h(4pt) + box(
    width: 1fr, line(length: 100%, stroke: 0.4pt + muted),
  )),
))

#let drawing(b) = box(width: b.width * 1pt, height: b.height * 1pt, {
  image(bytes(b.svg), format: "svg", width: 100%, height: 100%, alt: b.description)
  for label in b.labels {
    place(top + left, dx: (label.x - b.width / 2) * 1pt, dy: (label.y - 10) * 1pt, box(
      width: 100%, height: 20pt,
      align(center + horizon, text(label.size * 1pt, rgb(label.colour), weight: label.weight, label.text)),
    ))
  }
})

#let cell(value) = if type(value) == str { value } else if value.kind == "Bar" {
  box(width: value.share * 100%, height: 6pt, fill: rgb(value.colour))
} else if value.kind == "Detailed" {
  if value.colour != none { box(width: 6pt, height: 6pt, fill: rgb(value.colour)) + h(4pt) }
  value.text
  if value.detail != "" {
    if value.inline { " " + h(2pt, weak: false) } else { linebreak() }
    text(7pt, muted, value.detail)
  }
  if value.below != "" { linebreak() + text(7.4pt, value.below) }
}

// On two lines, a figure's heading leaves more of the width to names.
#let column-heading(column) = {
  let words = column.label.split(" ")
  let half = calc.quo(words.len(), 2)
  if not column.numeric or half == 0 or column.label.clusters().len() < 12 { return column.label }
  words.slice(0, half).join(" ") + linebreak() + words.slice(half).join(" ")
}

// A generous guess: a table that is kept whole and outgrows the page would lose its end.
#let most-lines(row) = 1 + calc.max(..row.map(value => calc.quo(
  if type(value) == str { value.len() } else { value.at("text", default: "").len() + calc.quo((value.at("detail", default: "") + value.at("below", default: "")).len(), 2) }, 16,
)))

#let data-table(b) = {
  set text(8.2pt)
  set par(leading: 0.58em)
  set table.cell(breakable: false)
  let title = if b.title == none { () } else {
    (table.cell(colspan: b.columns.len(), align: left, fill: accent, inset: 6pt, {
      set text(white)
      grid(
        columns: (1fr, auto), column-gutter: 10pt, align: (left, right + horizon),
        text(9.5pt, weight: 700, b.title), b.summary,
      )
    }),)
  }
  if b.caption != "" { title.push(table.cell(colspan: b.columns.len(), align: left, b.caption)) }
  let above = title.len() + 1
  block(breakable: b.rows.map(most-lines).sum(default: 0) > 40, table(
    columns: b.columns.map(c => if c.stretch > 0 { c.stretch * 1fr } else { auto }),
    align: b.columns.map(c => if c.numeric { right } else { left }),
    inset: (x: 6pt, y: 4.8pt),
    stroke: (_, y) => (bottom: 0.4pt + rule),
    fill: (_, y) => if y < above or y - above in b.strong { tint },
    table.header(..title, ..b.columns.map(c => table.cell(
      align: bottom, text(7.4pt, muted, weight: 600, if b.title == none { column-heading(c) } else { c.label }),
    ))),
    ..b.rows.enumerate().map(((index, row)) => row.map(value => {
      if index in b.strong { strong(cell(value)) } else { cell(value) }
    })).flatten(),
  ))
}

#let facts(b) = {
  set text(8.6pt)
  table(
    columns: (150pt, 1fr), inset: (x: 0pt, y: 4.4pt), stroke: (_, y) => (bottom: 0.4pt + rule),
    ..b.facts.map(((name, value)) => (text(muted, name), value)).flatten(),
  )
}

// What is too tall is set on a wider page and scaled down, so that it still fills the width.
#let sheet(body) = page(context {
  let at(zoom) = block(width: report.width * 1pt / zoom, breakable: false, body)
  let room = report.height * 1pt
  let zoom = (1, 0.96, 0.92, 0.88, 0.84, 0.8, 0.75).find(z => measure(at(z)).height * z <= room)
  let whole = at(if zoom == none { 0.7 } else { zoom })
  let size = measure(whole)
  let factor = calc.min(report.width * 1pt / size.width, room / size.height)
  place(top + left, scale(factor * 100%, origin: top + left, box(..size, whole)))
})

#let draw(b) = (
  Sheet: b => sheet(b.blocks.map(draw).join()),
  Measured: b => context metadata(
    measure(block(width: report.width * 1pt, b.blocks.map(draw).join())).height.pt(),
  ),
  Masthead: masthead,
  Heading: b => heading(level: b.level, b.text),
  Lead: b => block(sticky: true, text(b.size * 1pt, b.text)),
  Note: b => block(above: 7pt, text(7.6pt, muted, b.text)),
  Bullets: b => list(marker: text(accent)[•], spacing: 7.5pt, ..b.items),
  Alert: alert,
  KeyPoints: key-points,
  SignOff: sign-off,
  Tiles: b => block(fill: tint, inset: (x: 12pt, y: 11pt), radius: 3pt, width: 100%, tiles(b)),
  Drawing: b => align(center, block(drawing(b))),
  Picture: b => page(width: auto, height: auto, margin: 0pt, footer: none, drawing(b.drawing)),
  Table: data-table,
  Facts: facts,
  NewPage: _ => pagebreak(weak: true),
).at(b.kind)(b)

#for b in report.blocks { draw(b) }
