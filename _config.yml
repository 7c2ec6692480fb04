title: Models of sexually transmitted infections, reproduced
author: The stibook developers
copyright: "2026"

only_build_toc_files: true
exclude_patterns: [".*", _build, dist, figure-differences, runs, src, tests, data]

execute:
  execute_notebooks: force # a cache would miss changes in src/ and data/
  timeout: -1 # a busy machine is no failure, and every solver has a limit of its own

parse:
  myst_enable_extensions: [colon_fence, dollarmath]

bibtex_bibfiles: [book/references.bib]

latex:
  use_jupyterbook_latex: false
  latex_engine: xelatex
  latex_documents:
    targetname: stibook.tex

sphinx:
  extra_extensions:
    - sphinx.ext.napoleon
    - sphinx.ext.viewcode
    - stibook.book.extension # the folder book/extension
  config:
    autodoc_member_order: bysource
    autodoc_typehints: none
    default_role: code
    math_eqref_format: "[{number}]"
    math_numfig: false
    napoleon_attr_annotations: false
    napoleon_use_ivar: true
    napoleon_use_rtype: false
    latex_use_xindy: false
    latex_domain_indices: false
    latex_elements:
      papersize: a4paper
      extraclassoptions: openany,oneside
      fvset: \fvset{fontsize=\scriptsize}
      preamble: |
        \AtBeginEnvironment{longtable}{\footnotesize}
        \makeatletter\def\tagform@#1{\maketag@@@{[#1]}}\makeatother
        \addto\captionsenglish{\renewcommand{\contentsname}{Contents}}
      makeindex: ""
      printindex: ""
    nb_execution_raise_on_error: true
    nb_execution_show_tb: true
    nb_render_markdown_format: myst
    nb_render_plugin: stibook
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    html_theme_options:
      navbar_persistent: [] # otherwise there are two search boxes, and no menu on phones
