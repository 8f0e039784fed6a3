# The dashboard, with its sweeps on a Dask cluster. docs/how-to/run-sweeps.md explains it.
#
#   docker compose -f compose.cluster.yaml up --detach --build --scale worker=4
#
# Whoever reaches the scheduler can run any code on the workers, so its port is not published.
x-catchon: &catchon
  build: &build
    context: .
    args:
      EXTRAS: cluster
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped
  logging:
    driver: json-file
    options: { max-size: 10m, max-file: "3" }

services:
  catchon:
    extends:
      file: compose.yaml
      service: catchon
    build: *build
    environment:
      CATCHON_SCHEDULER: tcp://scheduler:8786
    networks: [default, cluster]
    depends_on: [scheduler]

  scheduler:
    <<: *catchon
    command: [dask, scheduler, --port, "8786", --no-dashboard]
    networks: [cluster]
    healthcheck:
      test: [CMD, python, -c, "import socket; socket.create_connection(('127.0.0.1', 8786), 5)"]

  worker:
    <<: *catchon
    command: [dask, worker, "tcp://scheduler:8786", --nthreads, "${WORKER_THREADS:-1}", --no-dashboard]
    networks: [cluster]
    depends_on: [scheduler]
    deploy:
      replicas: 2
    healthcheck:
      disable: true  # the image's check is for the dashboard

networks:
  cluster:
    internal: true

volumes:
  data:
