title: Models of sexually transmitted infections, reproduced
author: The stibook developers
copyright: "2026"

only_build_toc_files: true
exclude_patterns: [".*", _build, dist, runs, src, tests, data]

execute:
  execute_notebooks: force # a cache would miss changes in src/ and data/
  timeout: 600
  stderr_output: error

parse:
  myst_enable_extensions: [colon_fence, dollarmath]

sphinx:
  extra_extensions: [stibook.chapters.website]
  config:
    nb_execution_show_tb: true
    nb_render_markdown_format: myst
    nb_render_plugin: stibook
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    html_theme_options:
      navbar_persistent: [] # otherwise there are two search boxes, and no menu on phones
