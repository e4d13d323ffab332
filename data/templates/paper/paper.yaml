citation: A made-up example, and no real paper. Replace this with your paper's citation.
# The paper's own values, which must be the notebook's defaults. Any others make a what-if.
parameters:
  limit_mm: 14.0
# Once a table is typed in and checked, list it here with an empty checksum, as in
#   tables: {table1.csv: ""}
# The next run prints its checksum. Enter that, and any later edit makes a what-if.
