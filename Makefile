CARGO ?= cargo
PYTHON ?= python3
CFLAGS ?= -O2 -g

TARGET_DIR := $(abspath $(or $(CARGO_TARGET_DIR),target))
LIB_DIR := $(TARGET_DIR)/release
LIBRARY := $(LIB_DIR)/libmoquco.$(if $(filter Darwin,$(shell uname)),dylib,so)
STRICT_C := -std=c99 -D_DEFAULT_SOURCE -Wall -Wextra -Wpedantic -Werror -Iinclude
LINK := -L$(LIB_DIR) -lmoquco -Wl,-rpath,$(LIB_DIR) -lm
VALGRIND := valgrind -q --error-exitcode=1 --leak-check=full --fair-sched=yes \
	--suppressions=tests/c/valgrind.supp
C_FILES := $(wildcard examples-c/*.[ch] tests/c/*.[ch] tests/abi/*.[ch] tests/installed/programs/*.c \
	bindings/matlab/private/*.c tests/platforms/*.c benches/*.c)
CXX_PROGRAMS := $(wildcard tests/installed/programs/*.cpp)
CXX_FILES := $(CXX_PROGRAMS) src/mip/catch.cpp $(wildcard include/*.hpp include/moquco/* tests/installed/programs/*.hpp)
CMAKE_FILES := CMakeLists.txt examples-c/CMakeLists.txt $(wildcard cmake/*.cmake)
JULIA := $(if $(shell command -v julia),,build/julia/julia)
VENV := .venv/bin
# With HIGHS=0 the library is built without HiGHS, and needs cargo alone.
FEATURES := $(if $(filter 0,$(HIGHS)),,--features highs)
LIBCLANG := $(wildcard /usr/lib*/libclang.so* /usr/lib*/*/libclang-[0-9]*.so* /Library/Developer)

.PHONY: demo library highs-tools examples test packages test-rust test-c test-opencl test-installed test-intel
.PHONY: dist test-platforms rust-tests test-arm compile-kernels lint header clean
.PHONY: bench bench-sweep bench-quality bench-scaling fuzz

demo: build/demo
	build/demo

library: highs-tools
	$(CARGO) build --release $(FEATURES)

highs-tools:
ifneq ($(FEATURES),)
	@scripts/ensure-packages cmake:cmake g++:g++ $(if $(LIBCLANG),,libclang:libclang1)
endif

# examples-c/CMakeLists.txt also builds those that need GLPK or MPI.
examples: build/demo build/devices build/solve_files

build/%: examples-c/%.c $(wildcard examples-c/*.h) include/moquco.h | library build
	$(CC) $(STRICT_C) $(CFLAGS) $< -o $@ $(LINK)

build/test_%: tests/c/%.c $(wildcard tests/c/*.h) include/moquco.h | library build
	$(CC) $(STRICT_C) $(CFLAGS) $< -o $@ $(LINK)

# It loads the library itself, so that it can unload it.
build/test_host: LINK := -ldl -lm -pthread
build/test_opencl: LINK += -ldl -pthread

# Stand-ins for the OpenCL loader, which pass most calls on to a real one.
build/stand_in.so: LINK := -l:libOpenCL.so.1 -ldl
build/kept_buffers.so: LINK := /usr/lib/oclgrind/liboclgrind-rt.so -Wl,-rpath,/usr/lib/oclgrind
build/%.so: tests/c/%.c tests/c/stand_in.h | packages build
	$(CC) $(STRICT_C) $(CFLAGS) -shared -fPIC -Wl,-Bsymbolic,--no-as-needed $< -o $@ $(LINK)

build/slow_host.so: benches/slow_host.c | build
	$(CC) $(STRICT_C) $(CFLAGS) -shared -fPIC $< -o $@ -ldl

build:
	mkdir -p $@

# Downloads run beside the builds. The tests mostly keep one core busy, so they run two at a time.
test: highs-tools
	@scripts/ensure-packages ccache:ccache
	$(MAKE) -j4 rust-tests .venv/ready packages $(JULIA)
	$(MAKE) -j2 -Otarget test-installed test-rust test-opencl test-c

# It waits for the library, whose compiled HiGHS it then finds in ccache.
rust-tests: library
	$(CARGO) test --no-run $(FEATURES)

packages:
	@scripts/ensure-packages valgrind:valgrind g++:g++ oclgrind:oclgrind \
		/etc/OpenCL/vendors/pocl.icd:pocl-opencl-icd libOpenCL.so.1:ocl-icd-libopencl1 \
		/etc/OpenCL/vendors/rusticl.icd:mesa-opencl-icd \
		cmake:cmake pkg-config:pkg-config git:git octave-cli:octave mkoctfile:octave-dev \
		/usr/include/pagmo/pagmo.hpp:libpagmo-dev /usr/include/glpk.h:libglpk-dev \
		mpirun:openmpi-bin libmpi.so:libopenmpi-dev

build/julia/julia: scripts/unpack-julia | packages
	scripts/unpack-julia $(@D)

test-rust: packages
	MOQUCO_REQUIRE_OPENCL=1 $(CARGO) test $(FEATURES)

test-c: packages examples build/test_api build/test_bad_input build/test_host
	$(CXX) -fsyntax-only -Wall -Wextra -Wpedantic -Werror -x c++ include/moquco.h
	$(VALGRIND) build/test_api build
	$(VALGRIND) build/test_bad_input
	$(VALGRIND) build/demo
	$(VALGRIND) build/solve_files tests/data/ring --preset paper --preferences 100
	build/test_host $(LIBRARY)

test-opencl: packages build/devices build/test_opencl build/stand_in.so build/kept_buffers.so
	build/devices
	tests/c/opencl.sh "$$($(CARGO) test --lib --no-run $(FEATURES) 2>&1 | sed -n 's/.*Executable.*(\(.*\))/\1/p')"

test-installed: packages .venv/ready $(JULIA)
	$(VENV)/pytest -q

test-intel: packages
	MOQUCO_REQUIRE_OPENCL=1 scripts/with-intel-opencl $(CARGO) test --lib opencl
	MOQUCO_REQUIRE_OPENCL=1 scripts/with-intel-opencl $(CARGO) test --test library -- opencl:: qamoo::

test-arm: library
	scripts/test-arm $(LIB_DIR)/moquco

build/nvidia: | .venv/ready
	$(VENV)/pip install --quiet --target $@ nvidia-cuda-nvcc-cu12==12.9.86

compile-kernels: build/nvidia
	@scripts/ensure-packages clang-15:clang-15 /usr/lib/clc/nvptx64--nvidiacl.bc:libclc-15 \
		ocloc:intel-opencl-icd
	$(VENV)/python scripts/compile_kernels.py

build/zig/ready:
	@echo "Installing zig, which links for old and foreign systems, into $(@D)"
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/pip install --quiet ziglang==0.15.2 cargo-zigbuild==0.24.1
	touch $@

dist: highs-tools build/zig/ready .venv/ready
	@scripts/ensure-packages cmake:cmake aarch64-linux-gnu-ld:binutils-aarch64-linux-gnu \
		x86_64-w64-mingw32-g++-posix:g++-mingw-w64-x86-64-posix
	$(VENV)/python scripts/dist.py $(ONLY)

test-platforms: dist library packages $(JULIA)
	@scripts/ensure-packages aarch64-linux-gnu-g++:g++-aarch64-linux-gnu qemu-aarch64:qemu-user \
		/usr/lib/wine/wine64:wine64 wine:wine
	$(VENV)/pytest -q tests/platforms

.venv/ready: requirements-dev.txt
	@echo "Installing the Python packages in $< into .venv"
	$(PYTHON) -m venv .venv
	$(VENV)/pip install --quiet -r $<
	touch $@

lint: packages highs-tools .venv/ready
	@scripts/ensure-packages clang-format-22:clang-format-22 clang-tidy-22:clang-tidy-22 \
		shellcheck:shellcheck
	$(CARGO) fmt --check
	$(CARGO) clippy --all-targets $(FEATURES) -- -D warnings --cfg projection
	$(CARGO) fmt --check --manifest-path fuzz/Cargo.toml
	$(CARGO) clippy --manifest-path fuzz/Cargo.toml --target-dir $(TARGET_DIR) -- -D warnings
	clang-format-22 --dry-run --Werror $(C_FILES) $(CXX_FILES) src/backend/opencl/kernels/*
	clang-tidy-22 --quiet $(filter %.c,$(C_FILES)) -- $(STRICT_C) \
		$(patsubst -I%,-isystem%,$(shell pkg-config --cflags mpi-c; mkoctfile -p INCFLAGS))
	clang-tidy-22 --quiet $(CXX_PROGRAMS) src/mip/catch.cpp -- -std=c++17 -Iinclude
	$(VENV)/cmake-lint --line-width 100 --private-var-pattern '[a-z_]+' --suppress-decorations \
		-- $(CMAKE_FILES)
	$(VENV)/fatou format --check bindings tests
	$(VENV)/fatou lint bindings tests
	$(VENV)/mh_style bindings tests
	$(VENV)/mh_lint bindings tests
	$(VENV)/ruff format --check .
	$(VENV)/ruff check .
	$(VENV)/mypy
	$(VENV)/python scripts/check_imports.py .
	shellcheck .ci/run $(filter-out %.py %/__pycache__,$(wildcard scripts/*)) tests/c/*.sh

GLPK_EXAMPLES := build/epsilon_constraint build/glpk_front
$(GLPK_EXAMPLES): LINK += -lglpk
$(GLPK_EXAMPLES): | packages

build/limits: benches/limits.c | build
	$(CC) $(STRICT_C) $(CFLAGS) $< -o $@

# In this build the CPU kernels do the work of a device.
.PHONY: projection
projection: build/slow_host.so build/stand_in.so
	$(CARGO) rustc --release --lib --no-default-features --target-dir build/projection -- --cfg projection

# The two unset variables would hold OpenBLAS back from its best kernel.
bench: packages library build/limits $(GLPK_EXAMPLES) .venv/ready
	env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE OPENBLAS_NUM_THREADS=1 PYTHONPATH=bindings/python \
		MOQUCO_LIBRARY=$(LIBRARY) $(VENV)/python benches/run.py $(ONLY)

bench-sweep:
	$(MAKE) bench ONLY=kernels

bench-quality:
	$(MAKE) bench ONLY=quality

bench-scaling:
	$(MAKE) bench ONLY=footprints

fuzz: packages
	scripts/fuzz

header:
	MOQUCO_REGENERATE=1 $(CARGO) test $(FEATURES) --test library generated::
	MOQUCO_REGENERATE=1 $(CARGO) test $(FEATURES) --lib the_variants_for_a_gpu

clean:
	$(CARGO) clean
	rm -rf build dist .venv
