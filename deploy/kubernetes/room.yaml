# The daemon of one room, on the node that has the room's sound card. Copy it for each room.
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: zoned-hall
spec:
  serviceName: zoned-hall
  replicas: 1
  selector:
    matchLabels: {app: zoned, room: hall}
  template:
    metadata:
      labels: {app: zoned, room: hall}
    spec:
      nodeSelector: {zoned/room: hall}
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 5
      securityContext:
        runAsNonRoot: true
        runAsUser: 950
        fsGroup: 950
        # The node's group "audio".
        supplementalGroups: [29]
      initContainers:
        - name: first-token
          image: zoned
          command:
            - sh
            - -c
            - >-
              cd /var/lib/zoned && umask 077 &&
              { test -e state.sqlite || zoned token admin --state . > first-token; }
          volumeMounts:
            - {name: state, mountPath: /var/lib/zoned}
      containers:
        - name: zoned
          image: zoned
          args:
            - serve
            - --state=/var/lib/zoned
            # Name the card here, once the amplifiers are turned down.
            - --device=virtual
            - --wait-for-device
            - --grpc=0.0.0.0:50051
            - --http=0.0.0.0:50080
            - --allow-origin=https://zoned-hall:50080
            - --tls-cert=/tls/tls.crt
            - --tls-key=/tls/tls.key
            - --workers=dns:///zoned-workers:50052
            - --workers-ca=/tls/ca.crt
            - --threads=2
            - --log-format=json
          ports:
            - {name: grpc, containerPort: 50051}
            - {name: https, containerPort: 50080}
          # Not /healthz: the API must stay within reach while the device is away.
          readinessProbe:
            httpGet: {path: /, port: https, scheme: HTTPS}
          livenessProbe:
            httpGet: {path: /, port: https, scheme: HTTPS}
            initialDelaySeconds: 60
          # A limit on CPU time would throttle the audio thread.
          resources:
            requests: {cpu: "2", memory: 1Gi}
          # Without a device plugin, only a privileged container may open the node's devices.
          securityContext:
            privileged: true
            readOnlyRootFilesystem: true
          volumeMounts:
            - {name: state, mountPath: /var/lib/zoned}
            - {name: tls, mountPath: /tls, readOnly: true}
            - {name: sound, mountPath: /dev/snd}
      volumes:
        - name: tls
          secret: {secretName: zoned-hall-tls}
        - name: sound
          hostPath: {path: /dev/snd}
  # It must be a local file system or a block device, and not NFS.
  volumeClaimTemplates:
    - metadata:
        name: state
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 20Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: zoned-hall
spec:
  selector: {app: zoned, room: hall}
  ports:
    - {name: grpc, port: 50051}
    - {name: https, port: 50080}
