# The manual as a site. `make docs` builds it into build/site.
site_name: duedate
site_description: Which due dates to quote, and in which order to run the jobs.
site_dir: build/site
use_directory_urls: false  # So that the pages open from disk too.
exclude_docs: hooks/

strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - For users:
      - Overview: index.md
      - Tutorial: tutorial.md
      - How to plan:
          - planning.md
          - files.md
          - check.md
          - shops.md
          - routings.md
          - hours.md
          - outputs.md
          - plans.md
          - quote.md
          - replay.md
          - fit.md
          - methods.md
          - python.md
      - How to run a service:
          - integration.md
          - sharing.md
          - deployment.md
          - monitoring.md
          - faults.md
          - scale.md
          - upgrading.md
      - Reference:
          - commands.md
          - api.md
          - tasks.md
          - settings.md
          - changelog.md
  - For contributors:
      - contributing.md
      - development.md
      - glossary.md
      - engines.md
      - testing.md
      - Algorithms:
          - algorithms/planning.md
          - algorithms/job-shop.md
          - algorithms/heuristic.md
          - algorithms/exact.md
          - algorithms/capacity-bound.md
          - algorithms/exact-shops.md
          - algorithms/planning-proofs.md
          - algorithms/job-shop-proofs.md
      - benchmarks.md
      - soak.md
      - formats.md

theme:
  name: material
  font: false  # The theme would have readers fetch its fonts from elsewhere.
  features:
    - content.code.copy
    - navigation.footer
    - navigation.sections
    - navigation.tabs
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
    - media: "(prefers-color-scheme: dark)"
      scheme: slate

extra_css: [site.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - tables
  - toc:
      permalink: true
      toc_depth: 3
      # The same anchors as on GitHub.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

hooks:
  - docs/hooks/reference.py
  - docs/hooks/repository_links.py

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [producer, worker]
          options:
            docstring_style: null
            extensions: [docs/hooks/doctests.py]
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            preload_modules: [duedate_worker]
            separate_signature: true
            show_attribute_values: false
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
            show_symbol_type_heading: true
