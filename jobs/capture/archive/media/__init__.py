"""Video and audio through yt-dlp, and the playlists, channels and feeds that list them."""
