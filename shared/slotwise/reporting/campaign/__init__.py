"""One campaign's own report, page and files, which can be sent to its client.

All are made from a `CampaignReport`, and from a schedule and drawings of that campaign alone. Nothing of another
campaign, of money or of the run is copied into them, so no format can give such a thing away.
"""
