# Zensical builds the manual from this file.
site_name: CLIC
site_description: A language and toolchain for two-dimensional gas chromatography

theme:
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]

plugins: [search]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true }

nav:
  - index.md
  - Start:
      - install.md
      - tutorial.md
  - Guides:
      - comparing.md
      - groups.md
      - traces.md
      - studies.md
      - targets.md
  - Further tasks:
      - amounts.md
      - identification.md
      - exact-mass.md
      - corrections.md
      - reports.md
      - checking.md
      - batch.md
      - cookbook.md
  - Explanations:
      - methods.md
      - registration.md
      - matching.md
      - deconvolution.md
      - statistics.md
      - speed.md
  - Reference:
      - language.md
      - tables.md
      - reference.md
      - libraries.md
      - files.md
      - warnings.md
      - commands.md
      - repl.md
      - viewer.md
      - editors.md
  - For programmers:
      - python.md
      - embedding.md
      - plugins.md
      - architecture.md
      - development.md
