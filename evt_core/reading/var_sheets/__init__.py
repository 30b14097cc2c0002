"""From a sheet of P&L and VaR to desks: `strands` takes it apart, `meanings` and `pairing` say what is what."""
