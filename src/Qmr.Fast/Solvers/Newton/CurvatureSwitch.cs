namespace Qmr.Fast.Solvers.Newton;

/// <summary>Chooses between the Gauss-Newton matrix H and the Hessian H + S, which costs a pass.</summary>
internal sealed class CurvatureSwitch
{
    // With a large residual H alone converges slowly: a step leaves more than this share of the cost.
    private const double SlowCostRatio = 0.8;

    // At noise level the cost is flat too, but a step still cuts the gradient below this share.
    private const double FastGradientRatio = 0.05;

    private double _lastCost;
    private double _lastGradientNorm;

    /// <summary>Whether the next direction uses the Hessian.</summary>
    public bool IsOn { get; private set; }

    public void Reset() => (IsOn, _lastCost, _lastGradientNorm) = (false, double.PositiveInfinity, double.PositiveInfinity);

    public void TurnOff() => IsOn = false;

    /// <summary>Called when the next cost cannot be compared with the last.</summary>
    public void ForgetCost() => _lastCost = double.PositiveInfinity;

    /// <summary>Notes a new iterate. Steps that may climb are not slow for doing so.</summary>
    public void Note(double cost, double gradientNorm, bool mayClimb)
    {
        bool isSlow = !mayClimb && cost > SlowCostRatio * _lastCost;
        IsOn = isSlow && (IsOn || gradientNorm > FastGradientRatio * _lastGradientNorm);
        (_lastCost, _lastGradientNorm) = (cost, gradientNorm);
    }
}
