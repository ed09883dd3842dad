# Executors may come and go during a run: `kubectl scale deployment roclake-executor --replicas N`.
# The Secret `roclake` holds their credentials.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: roclake-executor
spec:
  replicas: 4
  selector: {matchLabels: {roclake: executor}}
  template:
    metadata: {labels: {roclake: executor}}
    spec:
      securityContext: {runAsNonRoot: true}
      containers:
        - name: executor
          image: roclake-cluster:0.1.0
          command: [roclake-cluster, executor, --scheduler=df://roclake-scheduler:50050]
          envFrom: [{secretRef: {name: roclake, optional: true}}]
          # Threads and memory follow these limits.
          resources: {limits: {cpu: "8", memory: 16Gi}}
