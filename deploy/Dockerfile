# One image for every service and for ctl. Build it from the project's root:
#   docker build --file deploy/Dockerfile --tag slotwise .
FROM python:3.11-slim AS build
RUN pip install --no-cache-dir 'uv>=0.13,<0.14'
ENV UV_PROJECT_ENVIRONMENT=/opt/slotwise UV_COMPILE_BYTECODE=1 UV_NO_CACHE=1
WORKDIR /source
COPY pyproject.toml uv.lock README.md ./
RUN uv sync --locked --all-extras --no-dev --no-install-project
COPY shared shared
COPY services services
RUN uv sync --locked --all-extras --no-dev --no-editable
COPY deploy/compile_kernels.py ./
# Kernels are compiled for any processor of this architecture, since the image runs on other machines than this one.
RUN NUMBA_CPU_NAME=generic /opt/slotwise/bin/python compile_kernels.py && chmod -R a+rX /opt/slotwise/share

FROM python:3.11-slim
# The folders are open to any user, so that a deployment may choose its own.
RUN useradd --uid 10001 --user-group --no-create-home slotwise && mkdir --mode=1777 /store /cache
COPY --from=build /opt/slotwise /opt/slotwise
ENV PATH=/opt/slotwise/bin:$PATH XDG_CACHE_HOME=/cache HOME=/tmp NUMBA_CPU_NAME=generic
USER 10001:10001
WORKDIR /tmp
CMD ["celery", "-A", "slotwise_worker", "worker", "--concurrency=1", "--loglevel=INFO"]
