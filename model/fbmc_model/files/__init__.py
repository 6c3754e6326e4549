"""Reading and writing configs, channels, designs and recordings."""
