"""The dashboard. Each part imports only from those before it:

text; state and figures; report; components; views and shell. The scripts in pages/ come last.
"""
