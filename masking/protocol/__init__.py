"""The trusted core. Everything the guarantee rests on is in this package; see docs/guarantee.md."""
