"""Plans a roclake pipeline, shards each of its waves in turn, and publishes the run.

For Airflow 3. Each worker needs `roclake` on its PATH, the pipeline file, and the storage
credentials in its environment.
"""

import json
import os
import subprocess
from datetime import UTC, datetime
from typing import Any

from airflow.sdk import DAG, BaseOperator, Context, TriggerRule, task
from airflow.sdk.exceptions import AirflowFailException

PIPELINE = os.environ.get("ROCLAKE_PIPELINE", "/etc/roclake/pipeline.yaml")
SHARDS = int(os.environ.get("ROCLAKE_SHARDS", "8"))

# Airflow fixes a chain's length when it parses this file, so there is a step for each possible
# wave, and the plan decides which of them run. Any wave beyond these falls to `publish`.
MAX_WAVES = 4


class Roclake(BaseOperator):
    """Runs one roclake command on the pipeline, and returns the JSON that it prints."""

    def __init__(self, *, arguments: list[str], **options: Any) -> None:
        super().__init__(**options)
        self.arguments = arguments
        self.process: subprocess.Popen[bytes] | None = None

    def execute(self, context: Context) -> Any:
        command = ["roclake", *self.arguments, "--json", PIPELINE]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE)
        printed, _ = self.process.communicate()
        if self.process.returncode == 2:
            # Unlike other exceptions, this one is never retried.
            raise AirflowFailException("the pipeline or its data is wrong; see the lines above")
        if self.process.returncode != 0:
            raise subprocess.CalledProcessError(self.process.returncode, command)
        return json.loads(printed)

    def on_kill(self) -> None:
        if self.process is not None:
            self.process.terminate()


@task.short_circuit
def has_changed(plan: Any) -> bool:
    """Skips every later step when the latest run is current."""
    return not plan["current"]


@task
def list_shards(plan: Any, wave: int) -> list[list[str]]:
    """The arguments of each shard of a wave; none if the pipeline has no such wave."""
    if wave >= len(plan["waves"]):
        return []
    return [["run", "--wave", str(wave), "--shard", f"{i}/{SHARDS}"] for i in range(SHARDS)]


with DAG(
    dag_id="roclake_nightly",
    schedule="30 2 * * *",
    start_date=datetime(2026, 1, 1, tzinfo=UTC),
    catchup=False,
    max_active_runs=1,
    default_args={"retries": 3},
):
    planned = Roclake(task_id="plan", arguments=["plan"])
    changed = has_changed(planned.output)
    # NONE_FAILED lets it follow the steps that were skipped for want of a wave.
    publish = Roclake(task_id="publish", arguments=["run"], trigger_rule=TriggerRule.NONE_FAILED)

    previous: Any = changed
    for number in range(MAX_WAVES):
        listed = list_shards.override(task_id=f"list_shards_{number}")(planned.output, number)
        shards = Roclake.partial(task_id=f"wave_{number}").expand(arguments=listed)
        previous >> listed
        shards >> publish
        previous = shards
