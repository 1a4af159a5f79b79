"""Small private helpers that know no rule and no format."""
