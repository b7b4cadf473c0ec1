site_name: Gasoline demand and pciv
# Plain files that open from a folder, and load nothing from the network.
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
markdown_extensions:
  - toc: {permalink: true}
  - pymdownx.superfences
  - pymdownx.snippets: {check_paths: true}
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            inherited_members: true
            show_root_heading: true
            show_source: false
            filters: ["!^_"]
nav:
  - index.md
  - Replicate: [replication.md, answer.md, exhibits.md, figures.md, errata.md]
  - Swap data: [vintages.md, own-data.md, sources.md]
  - Audit: [follow.md, auditing.md, panel.md, taxes.md, dictionary.md]
  - Use the library: [tutorial.md, library.md, files.md, methods.md, api.md]
  - Contribute:
      - Contributing: contributing.md
      - architecture.md
      - performance.md
      - Changelog: changelog.md
