"""What a newcomer needs: sample lines, the help window, the manual and the command palette."""
