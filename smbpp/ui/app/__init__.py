"""`smbpp app`: the path of an analyst, as one local page. It only arranges what the library reads, prices and says."""
