# Sends the pipeline to the cluster every night, and publishes the results. The ConfigMap `roclake`
# holds pipeline.yaml, and the Secret `roclake` holds the credentials.
apiVersion: batch/v1
kind: CronJob
metadata:
  name: roclake-client
spec:
  schedule: "30 2 * * *"
  concurrencyPolicy: Forbid
  jobTemplate:
    spec:
      backoffLimit: 3
      podFailurePolicy:
        rules:
          # Status 2 means that the pipeline or its data is wrong, which no retry can mend.
          - action: FailJob
            onExitCodes: {containerName: roclake, operator: In, values: [2]}
          # An evicted pod is replaced without using up a retry.
          - action: Ignore
            onPodConditions: [{type: DisruptionTarget, status: "True"}]
      template:
        metadata: {labels: {roclake: client}}
        spec:
          restartPolicy: Never
          securityContext: {runAsNonRoot: true}
          containers:
            - name: roclake
              image: roclake-cluster:0.1.0
              args: [run, /etc/roclake/pipeline.yaml, --cluster=df://roclake-scheduler:50050]
              envFrom: [{secretRef: {name: roclake, optional: true}}]
              resources: {limits: {cpu: "4", memory: 16Gi}}
              volumeMounts: [{name: pipeline, mountPath: /etc/roclake, readOnly: true}]
          volumes: [{name: pipeline, configMap: {name: roclake}}]
