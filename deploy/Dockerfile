# From the project's root: docker build -f deploy/Dockerfile -t duedate:0.3.0 .

# Any glibc image with CPython 3.11 or newer, useradd and find.
ARG BASE=python:3.12-slim


FROM ${BASE} AS common

# numba files its cache under the processor's model and features. Fixing both makes the kernels
# compiled here the ones that every node of the same architecture looks for.
ARG CPU=generic
ENV NUMBA_CPU_NAME=${CPU} \
    NUMBA_CPU_FEATURES="" \
    OPENBLAS_NUM_THREADS=1 \
    PYTHONUNBUFFERED=1 \
    PATH=/opt/duedate/bin:${PATH}


FROM common AS build

WORKDIR /source
COPY deploy/requirements.txt ./
RUN python3 -m venv /opt/duedate \
    && pip install --no-cache-dir --no-deps --only-binary :all: --requirement requirements.txt

COPY README.md pyproject.toml ./
COPY producer producer
COPY worker worker
RUN pip install --no-cache-dir --no-deps . \
    && pip check \
    && python -m duedate_worker.warm_up

# `pip check` misses a package that is imported but not declared. A real search does not.
COPY examples/ten-jobs.csv ./
RUN duedate search ten-jobs.csv --json


FROM common

RUN useradd --uid 10001 --user-group --no-create-home --no-log-init duedate
COPY --from=build /opt/duedate /opt/duedate

# Only /tmp is written to. Kubernetes can verify that a user is not root only from a number.
USER 10001:10001
WORKDIR /data
ENTRYPOINT ["duedate"]
CMD ["worker"]
