"""What a copy of the URDF is made with: its XML, possible bodies, and the file it goes to."""
