"""Tang and Wong's learner for Offload: a double, duelling DQN with an LSTM for each device."""
