"""Reading a sheet of P&L and VaR into desks.

`dated_columns` takes the sheet apart, `column_roles` and `pairing` say what is what, `assembly` builds each desk and
`desk_doubts` checks it. `sheet` runs these steps.
"""
