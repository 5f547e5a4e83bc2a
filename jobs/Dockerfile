# The image for rayjob.yaml. From the root of a clone:
#   docker build -f jobs/Dockerfile -t kcd3s:0.2.0 .
FROM python:3.11-slim
# KubeRay's health probes may call wget.
RUN apt-get update && apt-get install -y --no-install-recommends wget && rm -rf /var/lib/apt/lists/*
WORKDIR /opt/kcd3s
COPY pyproject.toml constraints.txt README.md LICENSE ./
COPY kcd3s kcd3s
COPY runner runner
RUN pip install --no-cache-dir -c constraints.txt ".[gis,gnpy]" "ray[default]"
COPY jobs jobs
RUN useradd --create-home ray
USER ray
WORKDIR /home/ray
ENV RAY_USAGE_STATS_ENABLED=0
# Kernels are compiled for a kind of CPU, not for the machine that builds the image. This one is any
# x86 with AVX2; for others, build with --build-arg CPU=generic.
ARG CPU=x86-64-v3
ENV NUMBA_CPU_NAME=$CPU NUMBA_CPU_FEATURES=""
RUN kcd3s compile
