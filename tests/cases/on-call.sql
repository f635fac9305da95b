-- Two doctors each see the other on duty, and both leave.
-- expect: verdict=anomaly size=2 kind=write-skew observable=true state_matches=false column=on_duty
-- expect --model ser: verdict=serializable
CREATE TABLE rota (doctor integer, shift integer, on_duty boolean NOT NULL, PRIMARY KEY (doctor, shift));

CREATE PROCEDURE leave(p_doctor integer, p_shift integer) LANGUAGE plpgsql AS $$
BEGIN
    IF (SELECT count(*) FROM rota WHERE shift = p_shift AND on_duty) >= 2 THEN
        UPDATE rota SET on_duty = false WHERE doctor = p_doctor AND shift = p_shift;
    END IF;
END $$;
