"""How many bits does a small DFE link with 10-bit converters need? Writes build/example-study."""

from pathlib import Path

from fbmc_model import Config, Words
from fbmc_sim.study import Study, run_study

link = Config(scheme="dfe", subcarriers=32, sample_rate=1.92e6, words=Words(dac=10, adc=10))
study = Study(link, max_loss_db=0.2, ebn0_db=20, keep=["dac", "adc"], draws=8)
findings = run_study(study, Path("build/example-study"))

print(findings.headline)
print(findings.config.words)
