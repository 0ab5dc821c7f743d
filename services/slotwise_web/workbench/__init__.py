"""The pages. A view reads a form, calls the same functions as the API, and fills a template."""
