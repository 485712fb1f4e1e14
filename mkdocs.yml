site_name: shortlist_ot
strict: true
theme:
  name: material
  font: false
  features: [content.code.copy]
extra_css: [style.css]
validation:
  anchors: warn
  omitted_files: warn
nav:
  - index.md
  - tutorial.md
  - method.md
  - Guides:
      - pot.md
      - other-libraries.md
      - frameworks.md
      - partial.md
      - capacities.md
      - large-problems.md
      - many-problems.md
      - slow.md
      - examples.md
  - Reference:
      - api.md
      - accuracy.md
      - pot-differences.md
      - algorithm.md
      - benchmarks.md
      - paper.md
      - references.md
      - platforms.md
  - contributing.md
markdown_extensions:
  - admonition
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - pymdownx.snippets:
      check_paths: true
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            heading_level: 3
            merge_init_into_class: true
            separate_signature: true
            filters: ["!^_"]
