#!/usr/bin/env bash
# Starts or stops a one-node Slurm of its own, on loopback, for the tests. It needs root, and Debian's slurm-wlm and
# munge. It touches nothing outside FOLDER; use it with SLURM_CONF=FOLDER/slurm.conf.
# Usage: scripts/slurm.sh start|stop FOLDER [PORT]
set -euo pipefail
action=${1:?say start or stop} port=${3:-16817}
mkdir -p "${2:?name a folder}" && folder=$(cd "$2" && pwd)
export SLURM_CONF=$folder/slurm.conf PATH=$PATH:/usr/sbin

if [ "$action" = stop ]; then
  timeout 5 scancel --me || true
  for file in "$folder"/{slurmd,slurmctld,munged}.pid; do
    pid=$(cat "$file" 2>/dev/null) && kill "$pid" || continue
    # A daemon saves its state as it ends, so the folder cannot be removed before that.
    for _ in $(seq 100); do
      grep -qs '^State:\s*[^Z[:space:]]' "/proc/$pid/status" || break
      sleep 0.1
    done
  done
  exit
fi

host=$(hostname -s)
if [[ $(getent ahostsv4 "$host") != 127.0.0.1\ * ]]; then
  echo "Slurm would listen beyond loopback. Give the name $host the address 127.0.0.1 in /etc/hosts." >&2
  exit 1
fi

mkdir -p "$folder"/{state,spool}
(umask 077 && head -c 1024 /dev/urandom >"$folder/munge.key")
munged --force --key-file "$folder/munge.key" --socket "$folder/munge.socket" --pid-file "$folder/munged.pid" \
  --log-file "$folder/munged.log" --seed-file "$folder/munge.seed"

cat >"$SLURM_CONF" <<CONF
ClusterName=loopback
SlurmctldHost=$host(127.0.0.1)
SlurmctldPort=$port
SlurmdPort=$((port + 1))
# With these the daemons listen at the address of the host's name, and not at every address.
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthType=auth/munge
AuthInfo=socket=$folder/munge.socket
SlurmUser=root
StateSaveLocation=$folder/state
SlurmdSpoolDir=$folder/spool
SlurmctldPidFile=$folder/slurmctld.pid
SlurmdPidFile=$folder/slurmd.pid
SlurmctldLogFile=$folder/slurmctld.log
SlurmdLogFile=$folder/slurmd.log
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0,sched_interval=1
SlurmdParameters=config_overrides
ReturnToService=2
NodeName=$host NodeAddr=127.0.0.1 CPUs=2 RealMemory=4000
PartitionName=main Nodes=$host Default=YES State=UP
CONF
slurmctld
slurmd

for _ in $(seq 100); do
  [ "$(sinfo --noheader --format=%T 2>/dev/null)" = idle ] && exit
  sleep 0.2
done
echo "Slurm did not come up; see the logs in $folder." >&2
exit 1
