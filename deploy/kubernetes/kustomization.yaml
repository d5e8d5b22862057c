# kubectl apply -k deploy/kubernetes. See docs/workers.md for the secrets that these need.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - room.yaml
  - workers.yaml
images:
  - name: zoned
    # Where you have pushed it. Daemons and workers must be of one version.
    newName: zoned
    newTag: 0.1.0
