"""Reading the text files and tables that people make.

text or workbook -> grid (cells) -> layout (plain rows, from blocks and captions) -> columns (in SI,
with an account of what was not used) -> measurements. ThermoML has its own reader.
"""
