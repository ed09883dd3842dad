# One scheduler. It keeps nothing worth saving: after a restart, a retried run resumes from its cache.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: roclake-scheduler
spec:
  replicas: 1
  strategy: {type: Recreate} # two at once would each know half of the executors
  selector: {matchLabels: {roclake: scheduler}}
  template:
    metadata: {labels: {roclake: scheduler}}
    spec:
      securityContext: {runAsNonRoot: true}
      containers:
        - name: scheduler
          image: roclake-cluster:0.1.0
          command: [roclake-cluster, scheduler, --bind=0.0.0.0:50050]
          ports: [{containerPort: 50050}]
          # Not /readyz, which waits for executors that could then never reach it.
          readinessProbe: {httpGet: {path: /healthz, port: 50050}}
          resources: {limits: {cpu: "1", memory: 2Gi}}
---
apiVersion: v1
kind: Service
metadata:
  name: roclake-scheduler
spec:
  selector: {roclake: scheduler}
  ports: [{port: 50050}]
---
# The port has no authentication, so only roclake's own pods may reach it.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: roclake-scheduler
spec:
  podSelector: {matchLabels: {roclake: scheduler}}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchExpressions: [{key: roclake, operator: In, values: [executor, client]}]
      ports: [{port: 50050}]
