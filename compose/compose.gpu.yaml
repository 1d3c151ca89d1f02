# docker compose -f compose.yaml -f compose.gpu.yaml up --detach --build
services:
  scorer:
    image: sentistream:local-gpu
    build: {context: .., dockerfile: compose/Dockerfile, target: gpu}
    command: [score, --device, cuda]
    environment:
      SENTISTREAM_WORKERS: "0"
    deploy:
      resources:
        reservations:
          devices:
            - {driver: nvidia, count: 1, capabilities: [gpu]}
