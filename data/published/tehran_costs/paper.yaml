citation: >-
  Amir Ali Bakhshi and Mohammad Reza Soleymani Yazdi, "Analysis and modeling of rail maintenance
  costs", Growing Science, 2012 (online 30 September 2011).
# The paper publishes none of the model's inputs. Every value here is our assumption.
parameters:
  spending: ""
  lifetimes: ""
  shape: 2.5
  scale_mgt: 25.0
  pm_quality: 0.7
  pm_interval_mgt: 8.0
  cycle_mgt: 43.0
  inspection_interval_mgt: 4.0
  length_km: 900.0
  pm_cost: 0.4
  repair_cost: 1.0
  inspection_cost: 0.1
  defect_cost: 0.3
  accident_cost: 200.0
  detection_probability: 0.8
  accident_probability: 0.02
  mean_delay_mgt: 5.0
  seed: 0
  interruption_cost: 0.0
  rail_life_mgt: 600.0
  life_scale_mgt: 200.0
# A run on a table with another checksum is a what-if.
tables:
  table1.csv: sha256-8566c14a73df
