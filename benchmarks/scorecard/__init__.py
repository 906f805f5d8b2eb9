"""The scorecard: twelve arms that the controller knows by `joints` and `urdf` alone.

    python -m benchmarks.scorecard [--quick | --held-out]

It needs the `robot` and `bench` extras. A plant is an arm from example-robot-data in MuJoCo, with
a rate and hidden physics that a seed draws. It counts if PID with the URDF's feed-forward can do
its pick and place. Four arms, and the seeds from 100 up, are for reporting and not for tuning.

In ordinary work, from the plant's true state and the controller's public interface:

- A throw is a joint 0.5 rad/s faster than planned. A change of load jolts any controller, so for
  0.7 s after one, what counts is the speed beyond that of PID at the same change.
- A false hold is any fault. The run ends soon after, and gives no tracking error.
- A phantom load is the published payload, read every 0.1 s while the hand is always empty.
- A part is weighed at the end of each move, and should be within 10% plus 5% of the arm's rating.
- The tracking error is the RMS over all joints after the first 9 s. It is compared with that of
  PID, and of PD with a disturbance observer.

A table, brakes and a wrong gravity setting are caught if the controller holds. After a push it must
hold still or track as before, and after a drop it must hold or weigh the hand as empty in 1 s.

On a sliding joint, 0.2 m counts as a radian.
"""
