"""Reading what users give: lines of text, as tables of columns or as arrivals of packets."""
