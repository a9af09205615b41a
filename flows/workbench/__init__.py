"""`mncp workbench`: a workspace in the browser. Start at `server.py`.

files, what_if, runs, history, sql, settings    the pages, each with its routes
choices, what_if_form                           the two long forms
site                                            what every page needs
forms, uploads, runner, access                  fields, files, flows and the login
"""
