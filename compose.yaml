# docker compose up --detach --build
# Settings go in a file named .env beside this one. docs/deployment.md lists them.
services:
  catchon:
    build: .
    ports:
      - "${PUBLISH:-127.0.0.1:8050}:8050"
    env_file:
      - path: .env
        required: false
    environment:
      PORT: "8050"
    volumes:
      - data:/data
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    restart: unless-stopped
    stop_grace_period: 160s  # time for the longest request to finish
    logging:
      driver: json-file
      options: { max-size: 10m, max-file: "3" }

volumes:
  data:
