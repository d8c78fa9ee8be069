"""The real arbiter, holders and box protocol on a simulated clock, network and disk.

python run.py simulate --seeds 100000     many seeds, on every core
python run.py simulate --replay 1234      one seed, with everything that happens
"""
