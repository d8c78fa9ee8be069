"""What the commands are given: flags, answers to questions, and the station or invite that is meant."""
