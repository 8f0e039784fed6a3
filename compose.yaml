# docker compose up --detach --build
# Settings go in a file named .env beside this one. docs/how-to/deploy.md explains them.
services:
  catchon:
    build: .
    ports:
      - "${PUBLISH:-127.0.0.1:8050}:8050"
    env_file:
      - path: .env
        required: false
    environment:
      - PORT=8050
      # A password that is set in the shell must not be ignored. Each line names its variable only if that is
      # set, because a bare name with no value would remove the one in .env.
      - CATCHON_${CATCHON_PASSWORD+PASSWORD}
      - CATCHON${CATCHON_PASSWORD_FILE+_PASSWORD_FILE}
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
