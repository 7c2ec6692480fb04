format: jb-book
root: book/intro
parts:
  - caption: Start here
    chapters:
      - file: book/primer
  - caption: The papers
    chapters:
      - file: book/papers/cevallos
      - file: book/papers/muhseen
      - file: book/papers/huo
      - file: book/papers/liu
      - file: book/papers/ding
      - file: book/scoreboard
  - caption: Your own data
    chapters:
      - file: book/apply/cases
      - file: book/apply/partners
      - file: book/apply/network
      - file: book/apply/model
  - caption: Guide
    chapters:
      - file: book/guide/exploring
      - file: book/guide/installing
      - file: book/guide/rerunning
      - file: book/guide/models
      - file: book/guide/data
      - file: book/guide/forecasting
      - file: book/guide/fitting
      - file: book/guide/export
      - file: book/guide/verdicts
      - file: book/guide/methods
        sections:
          - glob: book/guide/methods/*
      - file: book/guide/reference
      - file: book/guide/performance
      - file: book/guide/testing
      - file: book/guide/adding
      - file: book/glossary
      - file: book/bibliography
