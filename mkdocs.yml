# `make docs` builds the manual into site/. The site fetches nothing from other hosts.
site_name: globalflux
site_description: Soil CO₂ emissions from climate grids and field data
use_directory_urls: false

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]
  palette: {primary: brown, accent: deep orange}
extra_css: [style.css]
plugins: [search]
hooks: [tools/manual_links.py]

markdown_extensions:
  - tables
  - pymdownx.highlight: {pygments_lang_class: true}
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 3}

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Start:
      - Overview: index.md
      - Tutorial: tutorial.md
  - How to, with grids:
      - Use your own climate: own-climate.md
      - Set up scenarios and zones: recipes.md
      - Project to 2100: ensembles.md
      - Split a trend by driver: change.md
      - Compare with NPP and field data: comparing.md
      - Get values at sites: extract.md
      - Open maps in QGIS and Panoply: maps.md
      - Run on a cluster: clusters.md
      - Repeat a run: repeating.md
  - How to, with field data:
      - Fit models: fitting.md
      - Make a site's budget: sites.md
      - Get efflux from CO₂ profiles: profiles.md
  - How to, with either:
      - Use your own model: own-models.md
      - Work in Python: python.md
      - Turn on completion: completion.md
  - Methods:
      - Equations and choices: methods.md
      - Models and parameters: reference/models.md
      - Bibliography: reference/bibliography.md
  - Reference:
      - Recipe keys: reference/recipe.md
      - Commands: reference/commands.md
      - Python functions: reference/python.md
      - Output files: outputs.md
      - How grids are read: climate-data.md
      - How tables are read: tables.md
      - Limits on size: limits.md
      - Performance: performance.md
      - Development: development.md
