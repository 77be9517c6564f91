# docker compose -f docker/compose.yaml up -d
services:
  ifs:
    build:
      context: ..
      dockerfile: docker/Dockerfile
    # Altos find their server by broadcast, which does not cross Docker's bridge.
    network_mode: host
    # To serve the local network as well as this computer:
    # command: ["--lan"]
    volumes:
      - data:/var/lib/ifs
    restart: unless-stopped
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]

volumes:
  data:
