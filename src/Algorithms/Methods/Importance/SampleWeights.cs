using Flowrel.Numerics;

namespace Flowrel.Methods.Importance;

/// <summary>The weights of the samples that count towards a probability. Their mean over all samples estimates it.</summary>
/// <param name="MaxWeight">The most that one of them could weigh.</param>
/// <param name="Unseen">How much of the probability each unit of failure through cuts that are not listed could hide.</param>
internal readonly record struct SampleWeights(Moments Moments, double MaxWeight, double Unseen);
