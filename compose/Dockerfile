# Built from the repository's root. The last stage is the default; --target gpu has CUDA.

FROM golang:1.26-bookworm AS build
COPY --from=rust:1.95-bookworm /usr/local/cargo /usr/local/cargo
COPY --from=rust:1.95-bookworm /usr/local/rustup /usr/local/rustup
ENV CARGO_HOME=/usr/local/cargo RUSTUP_HOME=/usr/local/rustup PATH=/usr/local/cargo/bin:$PATH
WORKDIR /src
COPY go.mod go.sum Makefile ./
COPY models/build-tokenizers.sh models/
RUN go mod download && make .build/libtokenizers.a
COPY . .
ARG VERSION=dev
RUN make build TOKENIZERS=rust VERSION=$VERSION

# The binary fetches its libraries and the model itself, so that their versions are pinned in one place.
FROM node:20-bookworm AS fetch
ENV SENTISTREAM_CACHE_DIR=/cache/sentistream HF_HOME=/cache/huggingface
COPY --from=build /src/bin/sentistream /usr/local/bin/
# Skipping ClickHouse leaves out chDB, which a deployment with a server never loads, and which is pinned only for x86-64.
RUN sentistream model pull && sentistream doctor --skip kafka,clickhouse && mkdir /data

# Building the FP16 graph needs no GPU.
FROM fetch AS fetch-fp16
RUN sentistream model pull --device cuda

FROM python:3.11-bookworm AS fetch-cuda
RUN pip install --no-deps --target /wheel onnxruntime-gpu==1.31.1 \
    && mkdir /cuda && cp /wheel/onnxruntime/capi/libonnxruntime*.so* /cuda/ \
    && mv /cuda/libonnxruntime.so.* /cuda/libonnxruntime.so.1

FROM nvidia/cuda:13.0.1-cudnn-runtime-ubuntu24.04 AS gpu
COPY --from=build /src/bin/sentistream /usr/local/bin/
COPY --from=fetch-cuda /cuda /usr/local/lib/onnxruntime
COPY --from=fetch-fp16 --chown=10001:10001 /cache /cache
COPY --from=fetch --chown=10001:10001 /data /data
ENV SENTISTREAM_CACHE_DIR=/cache/sentistream HF_HOME=/cache/huggingface SENTISTREAM_DATA_DIR=/data \
    SENTISTREAM_ONNXRUNTIME_LIB=/usr/local/lib/onnxruntime/libonnxruntime.so.1
USER 10001:10001
ENTRYPOINT ["sentistream"]

FROM debian:12.11-slim AS cpu
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /src/bin/sentistream /usr/local/bin/
COPY --from=fetch --chown=10001:10001 /cache /cache
COPY --from=fetch --chown=10001:10001 /data /data
ENV SENTISTREAM_CACHE_DIR=/cache/sentistream HF_HOME=/cache/huggingface SENTISTREAM_DATA_DIR=/data
USER 10001:10001
ENTRYPOINT ["sentistream"]
