# `./dev docs` builds this. docs/site/hooks.py adds the README, the generated reference, and any page
# that `nav` leaves out.
site_name: gpsmc
site_dir: build/docs/site
exclude_docs: /site/
use_directory_urls: false  # so that the pages open from files too
strict: true
validation: {omitted_files: warn, absolute_links: warn, unrecognized_links: warn, anchors: warn}
hooks: [docs/site/hooks.py]
extra_css: [style.css]
extra: {generator: false}

theme:
  name: material
  font: false  # the site fetches nothing from elsewhere
  palette: {primary: blue grey}
  features: [navigation.sections, navigation.footer, content.code.copy]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 2}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            allow_inspection: false  # it reads the sources, so nothing has to be compiled
            docstring_options: {warn_unknown_params: false, warn_missing_types: false}  # some share a line
            line_length: 90
            filters: ["!^_"]
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_overloads: false
            show_root_heading: true
            show_root_full_path: false
            show_signature_annotations: true
            show_source: false

nav:
  - Home: index.md
  - Guide:
      - guide/index.md
      - guide/table.md
      - guide/forecast.md
      - guide/control.md
      - guide/plant.md
      - guide/optimize.md
      - guide/classify.md
  - Interfaces:
      - tutorial.md
      - api.md
      - C++ reference: cpp/index.html
      - python.md
      - Python reference: python-reference.md
      - program.md
      - files.md
      - saving.md
      - building.md
  - Reference:
      - models.md
      - maps.md
      - noise.md
      - classes.md
      - diagnostics.md
      - large.md
      - outputs.md
      - seasonal.md
      - control.md
      - streams.md
      - plant.md
      - optimize.md
      - accuracy.md
      - policies.md
  - Background:
      - results.md
      - detector-results.md
      - performance.md
      - data.md
      - architecture.md
      - extending.md
      - heuristics.md
      - glossary.md
