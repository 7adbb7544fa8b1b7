site_name: smbpp
site_dir: build/site
strict: true
use_directory_urls: false
exclude_docs: |
  hooks/
  __pycache__/
hooks:
  - docs/hooks/front_page.py
  - docs/hooks/commands.py
  - docs/hooks/mathematics.py
  - docs/hooks/public_names.py
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]

markdown_extensions:
  - pymdownx.arithmatex: {generic: true, tex_inline_wrap: ["", ""], tex_block_wrap: ["", ""]}
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            extensions: [docs/hooks/as_imported.py]
            filters: ["!^_", "^__version__$"]
            heading_level: 2
            inherited_members: true
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false
            docstring_section_style: list

nav:
  - index.md
  - tutorial.md
  - Analysts: [analysts.md, files.md, rules.md, price-tests.md, schemes.md]
  - Researchers: [model.md, methods.md, modelling.md, formulations.md, research.md, backends.md, comparing.md, studies.md]
  - Reference: [reference.md, api.md, commands.md, performance.md, architecture.md]
