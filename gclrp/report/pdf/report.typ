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
  margin: (x: (210mm - report.width * 1pt) / 2, top: 44pt, bottom: 54pt),
  footer: context {
    set text(7.5pt, muted)
    report.footer
    h(1fr)
    [Page #counter(page).display() of #counter(page).final().first()]
  },
)
#show heading.where(level: 1): it => block(
  above: 24pt, below: 11pt, width: 100%, inset: (bottom: 6pt), stroke: (bottom: 0.9pt + accent),
  text(14pt, accent, weight: 700, it.body),
)
#show heading.where(level: 2): it => block(
  above: 17pt, below: 8pt, text(10.5pt, weight: 700, it.body),
)

#let masthead(b) = block(below: 14pt, {
  text(8pt, accent, weight: 700, tracking: 0.9pt, upper(b.kicker))
  h(1fr)
  text(8pt, muted, b.date)
  block(above: 6pt, below: 13pt, line(length: 100%, stroke: 1.6pt + accent))
  block(below: 10pt, text(if b.title.clusters().len() > 42 { 16pt } else { 22pt }, weight: 700, b.title))
  text(11pt, muted, b.subtitle)
})

// Shrinks for a currency whose sums run to many digits.
#let tiles(b) = layout(room => {
  let cells = b.tiles.map(((label, figure, unit)) => stack(
    spacing: 7pt,
    text(7.8pt, muted, label),
    text(16pt, accent, weight: 700, figure) + text(7.8pt, muted, " " + unit),
  ))
  let width = calc.max(room.width, cells.map(cell => measure(cell).width + 10pt).sum())
  let row = grid(columns: cells.len(), column-gutter: 1fr, ..cells)
  scale(room.width / width * 100%, reflow: true, box(width: width, row))
})

#let key-points(b) = block(above: 15pt, below: 15pt, grid(
  columns: (80pt, 1fr), row-gutter: 11pt,
  ..b.points.map(((topic, said)) => (text(accent, weight: 700, topic), said)).flatten(),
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

// Takes what is left of the page, and shrinks if it must, so that the briefing is one page.
#let page-filler(b) = block(height: 1fr, layout(room => {
  let factor = calc.min(1, room.height / (b.height * 1pt))
  align(center, scale(factor * 100%, reflow: true, drawing(b)))
}))

#let cell(value) = if type(value) == str { value } else if value.kind == "Bar" {
  box(width: value.share * 100%, height: 6pt, fill: rgb(value.colour))
} else if value.kind == "Detailed" {
  if value.colour != none { box(width: 6pt, height: 6pt, fill: rgb(value.colour)) + h(4pt) }
  value.text
  if value.inline { " " + h(2pt, weak: false) } else { linebreak() }
  text(7pt, muted, value.detail)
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
  if type(value) == str { value.len() } else { value.at("text", default: "").len() }, 16,
)))

#let data-table(b) = {
  set text(8.2pt)
  set par(leading: 0.5em)
  set table.cell(breakable: false)
  let above = if b.title == none { 1 } else { 2 }
  let title = if b.title == none { () } else {
    (table.cell(colspan: b.columns.len(), align: left, fill: accent, inset: 6pt, {
      set text(white)
      text(9.5pt, weight: 700, b.title)
      h(1fr)
      b.summary
    }),)
  }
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

#let draw(b) = (
  Masthead: masthead,
  Heading: b => heading(level: b.level, b.text),
  Lead: b => block(sticky: true, text(b.size * 1pt, b.text)),
  Note: b => block(above: 7pt, text(7.6pt, muted, b.text)),
  Bullets: b => list(marker: text(accent)[•], spacing: 7.5pt, ..b.items),
  KeyPoints: key-points,
  Tiles: b => block(fill: tint, inset: (x: 12pt, y: 11pt), radius: 3pt, width: 100%, tiles(b)),
  Drawing: b => if b.fills_page { page-filler(b) } else { block(drawing(b)) },
  Table: data-table,
  Facts: facts,
  NewPage: _ => pagebreak(weak: true),
).at(b.kind)(b)

#for b in report.blocks { draw(b) }
