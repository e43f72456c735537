# The manual's site, which Zensical builds: `make docs`.
site_name: influmax
site_description: Influence maximization, with a proof of how good the seeds are
use_directory_urls: false # so that the site also opens from a folder

theme:
  font: false
  features: [content.code.copy, navigation.sections]

nav:
  - index.md
  - Guides:
      - tutorial.md
      - learning.md
      - planning.md
      - blocking.md
      - research.md
      - scaling.md
  - Look up:
      - concepts.md
      - cli.md
      - api.md
      - options.md
      - formats.md
      - output.md
      - reference.md
      - glossary.md
  - Inside:
      - how-it-works.md
      - certificates.md
      - guarantee.md
      - paper.md
      - benchmarks.md
      - architecture.md

exclude_docs: |
  *.py
  __pycache__/

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: numpy
            docstring_section_style: list
            extensions: [docs/shared_keywords.py]
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            separate_signature: true
            show_if_no_docstring: true
            show_root_full_path: false
            show_root_heading: true
            show_source: false
