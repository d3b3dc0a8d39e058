# Read before a page's commands. It stands in for the reader's patience and second terminal.
set -e

# Installing is not repeated here, and neither is `make`, whose targets only have to exist.
make() { command make -n -C "$CHECKOUT" "$@"; }
git() { :; }
pip() { :; }
pipx() { :; }
docker() { :; }

pointwatch() {
  case $1 in
    serve | demo)
      if [ -n "${server-}" ]; then kill "$server" && wait "$server"; fi
      "$COMMAND" "$@" &
      server=$!
      until curl -sf "$POINTWATCH_URL/readyz"; do
        kill -0 "$server"
        sleep 0.1
      done
      ;;
    *) "$COMMAND" "$@" ;;
  esac
}
