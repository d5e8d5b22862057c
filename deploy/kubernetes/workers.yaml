# Workers that all rooms share.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: zoned-workers
spec:
  selector:
    matchLabels: {app: zoned-worker}
  template:
    metadata:
      labels: {app: zoned-worker}
    spec:
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 950
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: worker
          image: zoned
          args:
            - worker
            - --grpc=0.0.0.0:50052
            - --tls-cert=/tls/tls.crt
            - --tls-key=/tls/tls.key
            - --tls-client-ca=/tls/ca.crt
            - --threads=2
            - --log-format=json
          ports:
            - {name: grpc, containerPort: 50052}
          # Kubernetes' gRPC probe does not speak TLS.
          readinessProbe:
            tcpSocket: {port: grpc}
          # A design may take 2 GiB for each thread, and the cache of calibrations 1 GiB.
          resources:
            requests: {cpu: "2", memory: 1Gi}
            limits: {memory: 6Gi}
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
            readOnlyRootFilesystem: true
          volumeMounts:
            - {name: tls, mountPath: /tls, readOnly: true}
      volumes:
        - name: tls
          secret: {secretName: zoned-workers-tls}
---
# Headless, so that its name gives each worker's address and gRPC does the balancing.
apiVersion: v1
kind: Service
metadata:
  name: zoned-workers
spec:
  clusterIP: None
  selector: {app: zoned-worker}
  ports:
    - {name: grpc, port: 50052}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: zoned-workers
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: zoned-workers}
  minReplicas: 2
  maxReplicas: 16
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 50}
