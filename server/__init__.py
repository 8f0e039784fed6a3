"""Serving the dashboard. Only its routes are public.

## Health

`GET /healthz` needs no password, and speaks for the worker that answers.

| Status | Answer | Meaning |
|---|---|---|
| 200 | `ok` | It can compute |
| 200 | `degraded: the cache is locked`, `damaged` or `unwritable` | It does without the cache. The answers
    are right, and a restart would not help. The log has a line when such a fault begins, and one when it
    ends |
| 503 | `starting`, `compiling` | It is loading its kernels, or compiling them on a first start |
| 503 | `failed` | It cannot compute. The log says why |

## Faults

| Fault | What happens |
|---|---|
| The cache is damaged, full, unwritable or deleted | Results are computed again, and the cache comes back
    when it can |
| Another process, such as a backup, locks the cache's database | Each process waits 0.2 s, once, and then
    computes afresh without waiting until the lock has gone |
| A process dies while it writes to the cache | Only that value is lost. Any file that it leaves is evicted in
    time |
| A process is suspended while it computes | Others that want the same result or kernel go on alone after 1.5
    s. Its jobs are taken over after 5 s |
| A process is alive but slow | Others wait for its run for twice the run's estimate, or 10 s for an analysis,
    and then compute it too |
| A Dask worker pauses for lack of memory | It finishes the chunks that it has begun. After 10 s the rest go
    to other workers. With none for two minutes, the sweep gives up, says why, and can resume |
| A Dask worker freezes | Dask hands on its chunks after its own `worker-ttl`, which is five minutes |
| A worker dies | gunicorn starts another. Pages send their requests again, and another worker takes over its
    jobs |
| SIGTERM | Running and queued requests finish, and then the server exits with 0. Allow it 160 s, as
    `compose.yaml` does |
| The server cannot be reached | The page says so, keeps its picture, and carries on when the server is back |
"""
