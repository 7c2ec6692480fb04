format: jb-book
root: book/intro
parts:
  - caption: The papers
    chapters:
      - file: book/papers/cevallos
  - caption: Guide
    chapters:
      - file: book/guide/rerunning
      - file: book/guide/methods
      - file: book/guide/testing
