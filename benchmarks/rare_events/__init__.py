"""Small probabilities, beside FORM and subset sampling."""
