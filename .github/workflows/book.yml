name: Test and publish the book

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  book:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: constraints.txt
      - run: STEPS="lint book" .ci/run --repository "$GITHUB_SERVER_URL/$GITHUB_REPOSITORY"
      - uses: actions/upload-pages-artifact@v5
        with:
          path: _build/html

  test:
    strategy:
      fail-fast: false
      matrix:
        tests:
          - tests/regression tests/released
          - tests/book/test_explorer.py tests/book/test_pdf.py
          - tests/book --ignore=tests/book/test_explorer.py --ignore=tests/book/test_pdf.py
          - tests/command tests/apply
          - >- # all the rest, so that a new folder cannot be missed
            --ignore=tests/regression --ignore=tests/released --ignore=tests/book
            --ignore=tests/command --ignore=tests/apply
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
          cache: pip
          cache-dependency-path: constraints.txt
      - run: .ci/run
        env:
          STEPS: test
          TESTS: ${{ matrix.tests }}
      - name: Say on the run's page what changed
        if: failure() && hashFiles('figure-differences/summary.md') != ''
        run: cat figure-differences/summary.md >> "$GITHUB_STEP_SUMMARY"
      - name: Keep the differences from a failed figure check
        if: failure()
        uses: actions/upload-artifact@v7
        with:
          name: figure-differences
          path: figure-differences
          if-no-files-found: ignore

  lowest-versions:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.11"
      - name: Install the lowest versions that pyproject.toml allows
        run: |
          pip install uv
          uv venv
          uv pip install --resolution lowest-direct --editable .
      - run: .venv/bin/stibook build
      - run: .venv/bin/stibook run cases

  newest-python:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.15"
      - run: make book FLAGS=--strict

  smoke:
    strategy:
      fail-fast: false
      matrix:
        system: [windows-latest, macos-latest]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 30
    defaults:
      run:
        shell: bash # which stops at the first command that fails, on Windows too
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.13" # before 3.15, Windows does not default to UTF-8
      - run: python -m pip install --constraint constraints.txt .
      - name: List, and rerun twice into one folder
        run: |
          stibook params cevallos
          stibook claims cevallos > claims.txt
          stibook run cevallos -p beta_mm 0.6
          stibook run cevallos -f runs/cevallos/results.json -p duration 50
          stibook run partners

  publish:
    if: github.event_name == 'push'
    needs: [book, test]
    runs-on: ubuntu-latest
    concurrency: pages
    permissions:
      id-token: write
      pages: write
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    steps:
      - id: deploy
        uses: actions/deploy-pages@v5
