# A sweep on Kubernetes, through the KubeRay operator: kubectl apply -f jobs/rayjob.yaml
# Keep a tag other than latest on the image (see Dockerfile): KubeRay's submitter pod gets no pull
# policy, and would pull any other. Set the bucket. The secret kcd3s-s3 holds AWS_ACCESS_KEY_ID,
# AWS_SECRET_ACCESS_KEY and AWS_REGION; only the head needs it.
apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: kcd3s-paper
spec:
  entrypoint: kcd3s-run /opt/kcd3s/jobs/paper.yaml --address auto --workers 800 --out s3://my-bucket/paper
  backoffLimit: 3 # each retry gets a new cluster, and resumes
  shutdownAfterJobFinishes: true
  rayClusterSpec:
    rayVersion: "2.61.0" # as in constraints.txt
    authOptions: {mode: token} # needs KubeRay 1.5.1
    enableInTreeAutoscaling: true # the sweep asks for as many CPUs as its work can use
    # Only with its version named does KubeRay set the restart policy that autoscaler v2 needs.
    autoscalerOptions: {version: v2, idleTimeoutSeconds: 60}
    headGroupSpec:
      rayStartParams: {num-cpus: "0"}
      template:
        spec:
          containers:
            - name: head
              image: kcd3s:0.2.0
              imagePullPolicy: IfNotPresent
              envFrom: [{secretRef: {name: kcd3s-s3}}]
              resources: {limits: {cpu: "2", memory: 4Gi}}
    workerGroupSpecs:
      - groupName: samplers
        replicas: 0
        minReplicas: 0
        maxReplicas: 100
        rayStartParams: {}
        template:
          spec:
            containers:
              - name: worker
                image: kcd3s:0.2.0
                imagePullPolicy: IfNotPresent
                resources: {limits: {cpu: "8", memory: 8Gi}}
