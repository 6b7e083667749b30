site_name: boardrl-jax
site_description: Train board-game agents in minutes, with JAX.
theme:
  name: material
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy]
markdown_extensions:
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}
hooks: [docs/site.py]
exclude_docs: |
  /site.py
  __pycache__/
validation: {omitted_files: warn, unrecognized_links: warn, anchors: warn}
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            preload_modules: [boardrl_jax, games]
            heading_level: 3
            show_root_heading: true
            show_source: false
            show_bases: false
            inherited_members: true
            show_if_no_docstring: true
            show_signature_annotations: true
            separate_signature: true
            filters: ["!^_"]
nav:
  - index.md
  - Training:
      - training.md
      - alphazero.md
      - own-network.md
      - experiments.md
      - imitation.md
      - learners.md
      - accelerators.md
  - Playing and measuring:
      - agents.md
      - matches.md
      - playing.md
      - records.md
      - analysis.md
      - engines.md
  - Games:
      - games.md
      - gomoku.md
      - hive.md
      - halma.md
      - adding-a-game.md
  - Building on it:
      - parts.md
      - formats.md
      - reference.md
  - Background:
      - architecture.md
      - benchmarks.md
      - checkpoints/reference/README.md
