"""What figures are drawn with: the shared style, roses and time–height views, and the figures of rays."""
