# The manual as a site. `make docs` builds it into site/, which loads nothing from other hosts.
site_name: neoanom
site_description: Finds money laundering in Neo4j transaction graphs, without labels
use_directory_urls: false
exclude_docs: "*.py*"
extra_css: [mkdocs/style.css]

theme:
  name: material
  font: false  # The theme would fetch its fonts from Google.
  features: [content.code.copy, navigation.footer, navigation.sections]

nav:
  - Home: index.md
  - tutorial.md
  - Your data: [files.md, layouts.md, your-graph.md, neo4j.md, loads.md, accounts.md]
  - Results: [findings.md, investigating.md, tracing.md, cases.md, queries.md]
  - Running it: [operations.md, slices.md, deployment.md, errors.md]
  - Measuring it: [generators.md, training.md, accuracy.md, benchmarks.md]
  - The paper: [method.md, features.md, reproduction.md]
  - Reference: [commands.md, api.md, glossary.md]
  - Development: [architecture.md, contributing.md]

# With --strict, each of these warnings fails the build.
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            extensions: [docs/mkdocs/choices.py]
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            separate_signature: true
            show_root_heading: true
            show_source: false
