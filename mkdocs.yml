site_name: shortlist_ot
strict: true
watch: [README.md]
theme:
  name: material
  font: false
  features: [content.code.copy]
extra_css: [style.css]
extra_javascript: [https://unpkg.com/mathjax@3/es5/tex-mml-chtml.js]
validation:
  anchors: warn
  omitted_files: warn
nav:
  - Home: index.md
  - tutorial.md
  - questions.md
  - Guides:
      - wasserstein.md
      - pot.md
      - other-libraries.md
      - frameworks.md
      - partial.md
      - unbalanced.md
      - capacities.md
      - large-problems.md
      - many-problems.md
      - barycenters.md
      - stopping.md
      - slow.md
      - examples.md
  - Reference:
      - api.md
      - accuracy.md
      - benchmarks.md
      - method.md
      - algorithm.md
      - references.md
  - contributing.md
markdown_extensions:
  - admonition
  - tables
  - pymdownx.arithmatex:
      generic: true
  - pymdownx.highlight
  - pymdownx.superfences
  - pymdownx.snippets:
      check_paths: true
plugins:
  - search
  - macros:  # for the home page, which includes the README
      module_name: .ci/manual
      render_by_default: false
      on_error_fail: true
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            extensions: [.ci/manual.py]
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            heading_level: 3
            merge_init_into_class: true
            separate_signature: true
            filters: ["!^_"]
