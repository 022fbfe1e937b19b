# `make docs` builds the manual into build/site. The pages open from the disk, and load nothing from elsewhere.
site_name: Gustline
site_dir: build/site
use_directory_urls: false
strict: true
validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn
exclude_docs: |
  *.py
  __pycache__/
hooks: [docs/site_hooks.py]

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer]

markdown_extensions:
  - pymdownx.superfences
  - toc: {permalink: true}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [host, edge]
          options:
            preload_modules: [gustline_edge]
            extensions: [docs/site_hooks.py]
            docstring_style: numpy
            docstring_section_style: list
            heading_level: 3
            members: false
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false

nav:
  - Gustline: index.md
  - Tutorials: [tutorials/site.md, tutorials/fleet.md]
  - Commands:
      - commands.md
      - commands/assessment.md
      - commands/climate.md
      - commands/profiles.md
      - commands/rays.md
      - commands/boxes.md
      - commands/simulation.md
  - Python: [python-api.md, functions.md, simulator.md]
  - In the field: [deployment.md, box.md, live-sources.md, board.md, fleet.md]
  - Formats:
      - formats/tables.md
      - formats/rays.md
      - formats/archive.md
      - formats/summary.md
      - formats/state.md
      - wire-formats.md
  - Methods:
      - methods/scans.md
      - methods/rays.md
      - methods/point-values.md
      - methods/cleaning.md
      - methods/climate.md
      - methods/profiles.md
      - methods/extrapolation.md
      - methods/assessment.md
  - Validation:
      - validation.md
      - validation/simulated-rays.md
      - validation/point-values.md
      - validation/real-rays.md
      - validation/box.md
      - validation/deployment.md
      - validation/tables.md
      - validation/cleaning.md
      - validation/climate.md
      - validation/profiles.md
      - validation/assessment.md
      - validation/tests.md
  - architecture.md
