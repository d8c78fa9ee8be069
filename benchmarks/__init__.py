"""Speed, as ratios to baselines measured in the same run: python run.py bench [NAME ...]"""
