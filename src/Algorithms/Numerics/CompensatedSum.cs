namespace Flowrel.Numerics;

/// <summary>A running sum for inner loops that carries its own rounding error, so that a billion terms lose no digit.</summary>
internal struct CompensatedSum
{
    private double sum;
    private double error;

    public readonly double Value => sum + error;

    public readonly ExactSum Exact => (ExactSum)sum + error;

    public void Add(double term)
    {
        double next = sum + term;
        error += TwoSum.Error(sum, term, next);
        sum = next;
    }
}
