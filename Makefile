PYTHON ?= python3
BIN := .venv/bin
SHARED := $(or $(QUAKERISK_SHARED),../shared)

# Benchmarks that need only the checkout, and those that read the reference data.
PLAIN := openturns moments portfolio portfolio-files city cluster scale example
REFERENCE := pelicun pelicun-hazus jupedsim opensees spectra openquake openquake-crustal
BENCHES := $(addprefix bench-,$(REFERENCE) $(PLAIN))

.PHONY: demo test lint bench $(BENCHES)
# Benchmarks that ran together would slow each other.
.NOTPARALLEL:

demo: .venv/.base
	$(BIN)/quakerisk example santiago-office demo/office
	$(BIN)/quakerisk run demo/office/study.toml --out demo/results

test: .venv/.dev
	$(BIN)/pytest -n auto --maxprocesses 4

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports

bench:
	@$(MAKE) --no-print-directory --keep-going $(BENCHES)

# ARGS goes to the script, as in: make bench-openturns ARGS="--sizes 300"
run = $(BIN)/python -u benchmarks/$(1) $(ARGS)
beside = $(call run,$(1) $(<D)/bin/python $(2))

bench-openturns: .peers/openturns/.ready .venv/.base
	$(call beside,beside_openturns.py)

bench-moments: .venv/.base
	$(call run,moments.py speed)

bench-portfolio: .venv/.dev
	$(call run,portfolio.py speed)

bench-portfolio-files: .venv/.dev
	$(call run,portfolio_files.py)

bench-city: .venv/.base
	$(call run,city_methods.py)

bench-cluster: .venv/.dev
	$(call run,cluster.py)

bench-scale: .venv/.dev
	$(call run,scale.py)

bench-example: .venv/.base
	$(call run,example.py)

ifeq ($(shell test -d "$(SHARED)/cases" && echo found),)
$(addprefix bench-,$(REFERENCE)):
	@echo "Skipped $@: the reference data are not in $(SHARED). Name their folder in QUAKERISK_SHARED."
else
bench-pelicun: .peers/pelicun/.ready .venv/.base
	$(call beside,beside_pelicun.py,"$(SHARED)/cases/p58-office")

bench-pelicun-hazus: .peers/pelicun/.ready .venv/.base
	$(call beside,beside_pelicun_hazus.py,"$(SHARED)/cases/berkeley-scenario")

bench-jupedsim: .peers/jupedsim/.ready .venv/.base
	$(call beside,beside_jupedsim.py,"$(SHARED)/evacuation/benchmark")

bench-opensees: .venv/.dev
	$(call run,beside_opensees.py "$(SHARED)/cases/stick-records")

# pyrotd's time depends on the factors of a record's length: these have 7,995, 7,999 and 41,000 samples.
RECORDS := at2/RSN753_LOMAP_CLS000.AT2 at2/RSN753_LOMAP_CLS090.AT2 renadic/stgocentro1002271.v1
bench-spectra: .peers/spectra/.ready .venv/.base
	$(call beside,beside_spectra.py,$(RECORDS:%="$(SHARED)/records/%"))

bench-openquake: .peers/openquake/.ready .venv/.base
	$(call beside,beside_openquake.py,"$(SHARED)/cases/hazard-subduction")

bench-openquake-crustal: .peers/openquake/.ready .venv/.base
	$(call beside,beside_openquake.py,"$(SHARED)/cases/hazard-crustal" --spacing 2)
endif

# Each peer has an environment of its own.
.peers/openquake/.ready: benchmarks/peers/openquake-engine.txt
.peers/%/.ready: benchmarks/peers/%.txt | $(BIN)/pip
	$(BIN)/python -m venv --clear $(@D)
	$(@D)/bin/pip install --quiet --requirement $<
	$(if $(word 2,$^),$(@D)/bin/pip install --quiet --no-deps --requirement $(word 2,$^))
	touch $@

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --constraint constraints.txt --editable .
	touch $@

.venv/.dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[dev]"
	touch $@ .venv/.base
