# Each target sets up what it needs in .venv. Only Python 3.11 or later is required,
# and Node 20.19 or later for lint-web.
PYTHON ?= python3
BIN = .venv/bin

.PHONY: app demo gallery test lint lint-web pictures packages oldest benchmarks weights

app: .venv/app.stamp
	$(BIN)/gbpd app

demo: .venv/demo.stamp
	@mkdir -p out
	$(BIN)/python -c "from PIL import Image; from skimage import data; Image.fromarray(data.astronaut()).save('out/astronaut.png')"
	$(BIN)/gbpd vectorize out/astronaut.png -o out/astronaut.svg
	@echo "Open $(CURDIR)/out/astronaut.svg in a browser."

gallery: .venv/demo.stamp
	@mkdir -p out/photos
	$(BIN)/python -c "from skimage import data, io; [io.imsave(f'out/photos/{name}.jpg', getattr(data, name)()) for name in 'astronaut camera chelsea coffee hubble_deep_field rocket'.split()]"
	cd out && ../$(BIN)/gbpd encode photos/*.jpg --max-bytes 200 --effort 3 -o placeholders.json
	@echo "Open http://127.0.0.1:8000/examples/gallery.html in a browser. Ctrl-C stops the server."
	$(BIN)/python -m http.server --bind 127.0.0.1 8000

test: .venv/test.stamp
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadfile

lint: .venv/lint.stamp .venv/test.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p gbpd

lint-web: node_modules/.package-lock.json
	npm run --silent lint

pictures: .venv/test.stamp .venv/browser.stamp
	$(BIN)/python -m docs.make_pictures

packages: $(BIN)/python
	PYTHON=$(PYTHON) bash .ci/packages wheel sdist git

# The whole test suite, with each dependency at the lower bound that pyproject.toml states.
oldest: $(BIN)/python
	$(BIN)/pip install --quiet uv
	$(BIN)/uv venv --quiet --clear --python $(PYTHON) .venv/oldest
	$(BIN)/uv pip install --quiet --python .venv/oldest --resolution lowest-direct --editable ".[test]"
	.venv/oldest/bin/python -m pytest -n auto --maxprocesses 4 --dist loadfile

benchmarks: .venv/bench.stamp
	$(BIN)/pip install --quiet setuptools cython wheel
	$(BIN)/pip install --quiet --no-build-isolation fast-slic
	@echo "Ready. docs/benchmarks.md lists the commands."

weights: .venv/train.stamp training/debian training/fonts
	npm install --silent --no-package-lock --prefix training
	OMP_NUM_THREADS=1 $(BIN)/python -m training.restorer
	OMP_NUM_THREADS=1 $(BIN)/python -m training.enlarger
	OMP_NUM_THREADS=1 $(BIN)/python -m training.planner
	OMP_NUM_THREADS=1 $(BIN)/python -m training.subpixels

# The pictures and fonts that the networks learn from, as Debian 12 packages them.
MATERIAL = lomiri-wallpapers-16.04 mate-backgrounds plasma-workspace-wallpapers palapeli-data \
	libjxl-testdata tuxpaint-stamps-default openclipart-svg pysiogame renpy-thequestion \
	oxygen-icon-theme tango-icon-theme gimp-help-en kicad-doc-en debian-handbook \
	crossfire-client-images minetest-data fonts-breip fonts-dancingscript fonts-dkg-handwriting \
	fonts-humor-sans fonts-kristi fonts-liberation2

training/debian:
	mkdir -p $@.part
	cd $@.part && apt-get download $(MATERIAL)
	cd $@.part && for package in *.deb; do dpkg -x $$package . && rm $$package; done
	mv $@.part $@

# The families of fonts that the subpixel network learns from. Each gets a folder.
FONTS = adf-gillius adf-universalis b612 cabin cantarell clear-sans cmu comfortaa comic-neue \
	courier-prime dejavu-core dosis ebgaramond firacode go hack inconsolata inter \
	ipaexfont-mincho jetbrains-mono jura league-spartan liberation2 linuxlibertine lobster \
	manrope noto-core open-sans oxygen paratype quicksand roboto-slab roboto-unhinted sil-charis \
	sora urw-base35 vollkorn wqy-microhei yanone-kaffeesatz yrsa-rasa

training/fonts:
	mkdir -p $@.part
	cd $@.part && apt-get download $(FONTS:%=fonts-%)
	cd $@.part && for package in *.deb; do dpkg -x $$package $${package%%_*} && rm $$package; done
	mv $@.part $@

node_modules/.package-lock.json: package-lock.json
	npm ci --silent --no-audit --no-fund

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/%.stamp: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable ".[$*]"
	@touch $@
